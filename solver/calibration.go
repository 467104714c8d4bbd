package solver

// calibration widens both cavities where the residuals show them too sure. Without noise nothing
// else ties the variances to the true error as both fall, and they drift apart at finite size.
type calibration struct {
	// below is the reported NMSE under which it acts.
	below float64
}

// calibratedBelow leaves the early iterations alone, in which the residuals scatter widely.
const calibratedBelow = 1e-3

func (c calibration) widen(x, z *side, m *motion) {
	noiseless := z.variance == 0
	if ratio := z.shift / z.cavity.variance; noiseless && ratio > 1 && m.iteration > 0 && m.reportedNMSE < c.below {
		x.cavity.variance *= ratio
		z.cavity.variance *= ratio
	}
}
