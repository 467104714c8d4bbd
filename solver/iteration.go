package solver

// This file is the algorithm. docs/algorithm.md numbers the same steps and has their formulas.
// x and z are its two sides. Each has a cavity, the message from the linear step, and a site,
// the message back: (r₁, u₁) and (r₂, u₂) about x, and (p₁, v₁) and (p₂, v₂) about z.
// A line marked + is not in the paper. It changes the way to a fixed point, and not what one is.

// iterate makes one iteration of every fit.
func (b *batch) iterate() {
	b.solveLinearSteps() // 1. x̂ = argmin ‖Ax − p₂‖²/v₂ + ‖x − r₂‖²/u₂, for all fits in one product
	b.each(b.live, (*fit).iterate)
}

// iterate goes from the solution of one linear step to the input of the next.
func (f *fit) iterate() {
	x, z := f.x, f.z

	f.linear.Extrinsic()                                  //    (r₁, u₁) and (p₁, v₁): x̂ and Ax̂ divided by the sites
	f.starts.Align(f.motion.Iteration, f.motion.Previous) // +  the global phase and the scale that suit the prior

	z.Denoise() // 2. ẑ and its variance under p(y|z)·N(z; p₁, v₁)
	x.Denoise() // 3. x̂ and its variance under p(x)·N(x; r₁, u₁)
	f.observe()
	if f.diverged() {
		f.endStart(Diverged)
		return
	}

	f.em.step(f.motion, f.damping.Weight) // 4. θ = argmax E ln p(x, y; θ)
	if status, over := f.status(); over {
		f.endStart(status)
		return
	}

	x.Extrinsic(f.damping.OfX()) // 3. (r₂, u₂): the posterior of x divided by its cavity
	z.Extrinsic(f.damping.OfZ()) // 2. (p₂, v₂): likewise
	f.accelerate()               // +  jumps along the slowest changes
	f.linear.Receive()
}
