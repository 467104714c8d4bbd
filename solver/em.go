package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// learning holds one model's parameters, and moves them.
type learning struct {
	parameters       []model.Parameter
	learner          model.Learner // nil if the model is none
	theta            []float64
	first            []float64
	before, proposed []float64 // an M step's start and its aim
	free             []bool    // whether EM may move each
	unit             float64   // the scale on which a mean moves

	lastStep, gain []float64
}

func newLearning(owner any, parameters []model.Parameter, rule Rule) *learning {
	count := len(parameters)
	l := &learning{
		parameters: parameters, theta: model.Theta(parameters), before: make([]float64, count), proposed: make([]float64, count),
		free: make([]bool, count), lastStep: make([]float64, count), gain: make([]float64, count),
	}
	l.learner, _ = owner.(model.Learner)
	for k, p := range parameters {
		l.free[k] = rule != EMOff && p.Value.Learned()
	}
	return l
}

func (l *learning) statisticCount() int {
	if l.learner == nil {
		return 0
	}
	return l.learner.Statistics()
}

func (l *learning) restart() {
	copy(l.theta, l.first)
	clear(l.lastStep)
	clear(l.gain)
}

// coordinate maps a value of parameter k onto the whole real line, where a step is a relative change.
func (l *learning) coordinate(k int, value float64) float64 {
	switch l.parameters[k].Kind {
	case model.Mean:
		return value / l.unit
	case model.Fraction:
		return math.Log(value / (1 - value))
	default:
		return math.Log(value)
	}
}

// value undoes coordinate, and stays off the ends of the range, from which EM cannot return.
func (l *learning) value(k int, coordinate float64) float64 {
	switch l.parameters[k].Kind {
	case model.Mean:
		return coordinate * l.unit
	case model.Variance:
		return max(math.Exp(coordinate), 1e-30*l.first[k])
	case model.Fraction:
		return 1 / (1 + math.Exp(-max(-20, min(coordinate, 20))))
	default:
		return math.Exp(max(coordinate, -20))
	}
}

// movable reports whether parameter k is free and not at an end of its range.
func (l *learning) movable(k int) bool { return l.free[k] && finite(l.coordinate(k, l.theta[k])) }

func (l *learning) anyMovable() bool {
	for k := range l.theta {
		if l.movable(k) {
			return true
		}
	}
	return false
}

func (l *learning) normaliseWeights(theta []float64) {
	var total float64
	for k, p := range l.parameters {
		if p.Kind == model.Weight {
			total += theta[k]
		}
	}
	for k, p := range l.parameters {
		if p.Kind == model.Weight && l.free[k] {
			theta[k] /= total
		}
	}
}

const (
	maxGain = 100
	// maxHurriedStep bounds a lengthened step, in coordinates.
	maxHurriedStep = 0.6
)

// move goes that far towards the proposed values. EM crawls where the data say
// little about a parameter, so when hurried, a run of like steps is taken with a growing gain.
// That leaves the fixed point alone.
func (l *learning) move(hurry bool, weight float64) {
	for k := range l.theta {
		if !l.movable(k) || math.IsNaN(l.proposed[k]) {
			continue
		}
		if kind := l.parameters[k].Kind; kind == model.Fraction {
			l.proposed[k] = min(l.proposed[k], 1)
		}
		from := l.coordinate(k, l.theta[k])
		step := max(-50, min(l.coordinate(k, l.proposed[k])-from, 50))
		switch ratio := step / l.lastStep[k]; {
		case !hurry || !(ratio > 0):
			l.gain[k] /= 3
		case ratio > 0.7:
			l.gain[k] *= 1.4
		}
		l.gain[k], l.lastStep[k] = max(1, min(l.gain[k], maxGain, maxHurriedStep/math.Abs(step))), step
		l.theta[k] = l.value(k, from+weight*l.gain[k]*step)
	}
	l.normaliseWeights(l.theta)
}

// drift returns the largest relative change of a parameter in the last M step.
func (l *learning) drift() (largest float64) {
	for k, value := range l.theta {
		if !l.movable(k) {
			continue
		}
		change := math.Abs(l.coordinate(k, value) - l.coordinate(k, l.before[k]))
		if kind := l.parameters[k].Kind; kind == model.Fraction || kind == model.Weight {
			change *= min(1, 1000*value, 1000*(1-value)) // a vanishing share no longer matters
		}
		largest = max(largest, change)
	}
	return largest
}

// closedForm is the magnitude channel, which has the paper's high-SNR M step.
type closedForm interface {
	HighSNRSum(y, z vector.Vector, v float64) float64
}

// maximise makes one M step on both models, and returns the largest relative change.
func (f *fit) maximise(hurry bool) float64 {
	gaussianBelief := f.settings.EM == EMPaper || f.settings.EM == EMPaperExact
	for _, s := range [...]*side{f.x, f.z} {
		if copy(s.before, s.theta); !s.anyMovable() {
			continue
		}
		copy(s.proposed, s.theta)
		if paper, ok := f.Channel.(closedForm); ok && s == f.z && f.settings.EM == EMPaper {
			s.proposed[0] = paper.HighSNRSum(f.Y, s.estimate, max(s.variance, s.floor)) / float64(f.Y.Len())
		} else if density := f.densityOf(s, gaussianBelief); density != nil {
			density.maximise()
		} else if s.learner != nil {
			s.learner.Update(s.proposed, s.statistics)
		}
		weight := 1.0
		if s == f.x && f.settings.Schedule == EveryIteration { // the prior's scale moves x, and can oscillate with it
			weight = f.progress.weight / f.settings.Damping
		}
		s.move(hurry, weight)
	}
	f.holdScale()
	return max(f.x.drift()*f.settings.Damping/f.progress.weight, f.z.drift())
}
