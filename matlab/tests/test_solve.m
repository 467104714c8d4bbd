% Checks emgvamp.solve against the program gvamp on PATH. `make test` runs it in Octave.
randn('state', 1);
rand('state', 1);

% The exact posterior of a Gaussian model, from a full and from a sparse matrix.
A = round(2 * randn(60, 8));
y = A * (1:8)' + randn(60, 1);
weights = mod(0:59, 3)';
covariance = inv(A' * (weights .* A) / 0.9 + eye(8) / 25);
for given = {A, sparse(A), int8(A)}
    fit = emgvamp.solve(given{1}, y, 'channel', 'awgn', 'noise_variance', 0.9, 'signal_variance', 25, 'weights', weights);
    assert(norm(fit.x(:) - covariance * (A' * (weights .* y)) / 0.9) < 1e-3);
    assert(norm(fit.x_variance(:) ./ diag(covariance) - 1) < 1e-2);
    assert(fit.noise_variance == 0.9 && isempty(fit.warning) && isempty(fit.warning_codes));
end

% Complex phase retrieval.
A = complex(randn(120, 15), randn(120, 15));
x = complex(randn(15, 1), randn(15, 1));
fit = emgvamp.solve(A, abs(A * x), 'channel', 'magnitude');
assert(norm(fit.x * sign(fit.x' * x) - x) < 1e-4);

% A switch, a list and a note.
A = [randn(50, 2), ones(50, 1)];
fit = emgvamp.solve(A, A * [1; 2; 3] + 0.01 * randn(50, 1), 'channel', 'awgn', 'standardize', true, ...
    'prior', 'gaussian-mixture', 'mixture_weights', [0.25 0.75]);
assert(abs(fit.intercept - 3) < 0.05 && fit.mixture_weights_2 == 0.75);
assert(any(strcmp(fit.notes, 'some columns of matrix are constant (3); the intercept stands in for them, and their entries of x are 0.')));

% The exact denoiser of a Gaussian prior, served by another Octave, gives ridge regression.
A = randn(300, 200) / 15;
y = A * randn(200, 1) + 0.5 * randn(300, 1);
folder = fileparts(fileparts(which('emgvamp.solve')));
denoiser = sprintf('octave-cli --norc --path "%s" --eval "emgvamp.serve_denoiser(@(r, v) r / (1 + v))"', folder);
fit = emgvamp.solve(A, y, 'channel', 'awgn', 'noise_variance', 0.25, 'denoiser', denoiser);
assert(norm(fit.x(:) - (A' * A + 0.25 * eye(200)) \ (A' * y), Inf) < 0.01);

% Doubts are warnings, and refusals are errors.
fit = emgvamp.solve(randn(40, 30), rand(40, 2), 'max_iterations', 2);
[message, id] = lastwarn();
assert(any(strcmp(strsplit(fit.warning_codes{2}), 'iteration_limit')));
assert(strcmp(id, 'emgvamp:fit') && strncmp(message, 'column 2 of y', 13));
refusals = {{eye(3), [1; NaN; 1]}, 'NaN'; {eye(3), ones(3, 1), 'chanel', 'it''s'}, 'chanel'; {{}, 1}, 'cell'};
for k = 1:size(refusals, 1)
    failure = struct('identifier', '');
    try
        emgvamp.solve(refusals{k, 1}{:});
    catch failure
    end
    assert(strcmp(failure.identifier, 'emgvamp:input') && ~isempty(strfind(failure.message, refusals{k, 2})));
    assert(isempty(strfind(failure.message, tempdir())));
end
assert(isempty(getenv('GVAMP_ERROR_FILE')));
disp('all checks hold');
