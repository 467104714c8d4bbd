function fit = solve(A, y, varargin)
%SOLVE Recover x from y = Q(Ax), with error bars.
%   fit = emgvamp.solve(A, y, 'channel', 'magnitude') returns a struct with a field for each
%   output of `gvamp solve`: x, x_variance, noise_variance, warning and so on, and notes.
%   warning_codes has a word for each reason to doubt the fit, joined by spaces.
%
%   A is an M-by-N matrix, full or sparse, or the name of a file or of an operator such as
%   'coded-diffraction'. y has M entries, or is M-by-K for K problems. The options are pairs of a
%   flag of `gvamp solve`, with underscores, and its value. Where a flag takes a file, an array
%   will do. A parameter of the model that is left out is learned.
%
%   A doubtful fit gives the warning emgvamp:fit, and bad input the error emgvamp:input.
%   The program gvamp must be on the system's PATH, or in the unpacked archive that holds this folder.
    if mod(numel(varargin), 2) ~= 0
        error('emgvamp:input', 'options come in pairs of a name and a value, as in ''channel'', ''awgn''');
    end
    folder = tempname();
    mkdir(folder);
    cleanup = onCleanup(@() remove_folder(folder));
    out = fullfile(folder, 'fit.mat');
    words = {program('gvamp'), 'solve', ['--out=' out]};
    pairs = [{'matrix', A, 'y', y}, varargin];
    for k = 1:2:numel(pairs)
        name = char(pairs{k});
        words{end + 1} = ['--' strrep(name, '_', '-') '=' as_argument(folder, name, pairs{k + 1})]; %#ok<AGROW>
    end
    run_command(words, folder);
    fit = load(out);
    fit.notes = notes_of(fit, folder);
    doubts = cellstr(fit.warning);
    for k = 1:numel(doubts)
        if ~isempty(doubts{k}) && isscalar(doubts)
            warning('emgvamp:fit', '%s', doubts{k});
        elseif ~isempty(doubts{k})
            warning('emgvamp:fit', 'column %d of y: %s', k, doubts{k});
        end
    end
end

function text = as_argument(folder, name, value)
    if ischar(value) || isa(value, 'string') && isscalar(value)
        text = char(value);
    elseif ~isnumeric(value) && ~islogical(value)
        error('emgvamp:input', '%s is a %s; pass an array, a number or a word', name, class(value));
    elseif any(strcmp(name, {'matrix', 'y'})) || ~isscalar(value) && ~strncmp(name, 'mixture', 7)
        text = fullfile(folder, [name '.argument.mat']);
        save(text, 'value', '-v6'); % the later versions compress, which takes longer than the solve
    else
        text = strtrim(sprintf('%.17g ', value));
    end
end

function notes = notes_of(fit, folder)
    notes = fit.notes(:)';
    variances = cellstr(fit.variances);
    reasons = cellstr(fit.variances_reason);
    if ~isempty(reasons{1})
        notes = [{['the solver used ' variances{1} ' variances, because ' reasons{1}]}, notes];
    end
    notes = cellfun(@(note) without_folder([note '.'], folder), notes, 'UniformOutput', false);
end

function text = without_folder(text, folder)
    % An array is named by its argument, and not by the temporary file that held it.
    text = regexprep(strrep(text, [folder filesep], ''), '(\w+)\.argument\.mat', '$1');
end

function path = program(name)
    path = fullfile(fileparts(fileparts(fileparts(mfilename('fullpath')))), name);
    if ispc()
        path = [path '.exe'];
    end
    if exist(path, 'file') ~= 2
        path = name;
    end
end

function word = quoted(word)
    if ispc()
        word = ['"' strrep(word, '"', '""') '"'];
    else
        word = ['''' strrep(word, '''', '''\''''') ''''];
    end
end

function run_command(words, folder)
    bad_input = 2;
    diverged = 3;
    not_found = [127, 9009];
    error_file = fullfile(folder, 'error.txt');
    before = getenv('GVAMP_ERROR_FILE');
    restore = onCleanup(@() setenv('GVAMP_ERROR_FILE', before));
    setenv('GVAMP_ERROR_FILE', error_file);
    [code, message] = system([strjoin(cellfun(@quoted, words, 'UniformOutput', false), ' ') ' 2>&1']);
    if exist(error_file, 'file') % a program that crashes leaves only what it printed
        message = fileread(error_file);
    end
    message = without_folder(strtrim(message), folder);
    if any(code == not_found)
        error('emgvamp:failed', ['the program gvamp is not on PATH; unpack a release, or run ' ...
            '`go install ./cmd/...` in a clone, and add its folder with setenv(''PATH'', ...)']);
    elseif code == bad_input
        error('emgvamp:input', '%s', message);
    elseif code ~= 0 && code ~= diverged
        error('emgvamp:failed', '%s', message);
    end
end

function remove_folder(folder)
    files = [dir(fullfile(folder, '*.mat')); dir(fullfile(folder, '*.txt'))];
    for k = 1:numel(files)
        delete(fullfile(folder, files(k).name));
    end
    rmdir(folder);
end
