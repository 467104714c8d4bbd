package theory

import (
	"math"
	"sync"
)

// curve interpolates a smooth, costly function on a grid that it fills in as it is asked.
type curve struct {
	step     float64
	function func(x float64) float64

	mutex  sync.Mutex
	values map[int]float64
}

func newCurve(step float64, function func(x float64) float64) *curve {
	return &curve{step: step, function: function, values: map[int]float64{}}
}

// at uses the cubic through the four nearest grid points.
func (c *curve) at(x float64) float64 {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	cell := math.Floor(x / c.step)
	var y [4]float64
	for j := range y {
		index := int(cell) + j - 1
		value, known := c.values[index]
		if !known {
			value = c.function(float64(index) * c.step)
			c.values[index] = value
		}
		y[j] = value
	}
	t := x/c.step - cell
	return (t+1)*(t-2)*((t-1)*y[1]-t*y[2])/2 + t*(t-1)*((t+1)*y[3]-(t-2)*y[0])/6
}
