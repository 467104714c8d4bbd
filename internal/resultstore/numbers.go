package resultstore

import (
	"slices"
	"strconv"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

// ID returns the content id of a trial. Trials are numbered seed by seed:
// position of the seed × number of points + position of the point.
func (d *Definition) ID(number int) string {
	places := d.Places()
	return trial.ID(places[number%len(places)].Identity, d.Sweep.Seeds[number/len(places)], d.Numerics)
}

// A trial's entry in the table of ids is the first idKeyDigits of its id, and then its number.
// That takes a tenth of the memory of a map.
const (
	idKeyDigits = 9
	numberBits  = 64 - 4*idKeyDigits
)

func idKey(id string) uint64 {
	key, _ := strconv.ParseUint(id[:min(len(id), idKeyDigits)], 16, 64) // what is no id matches no trial in any case
	return key
}

// Number returns the number of the trial with that id, if the sweep has one.
func (d *Definition) Number(id string) (int, bool) {
	d.numbering.Do(func() {
		d.ids = make([]uint64, d.Sweep.Trials())
		for number := range d.ids {
			d.ids[number] = idKey(d.ID(number))<<numberBits | uint64(number)
		}
		slices.Sort(d.ids)
	})
	key := idKey(id)
	for i, _ := slices.BinarySearch(d.ids, key<<numberBits); i < len(d.ids) && d.ids[i]>>numberBits == key; i++ {
		if number := int(d.ids[i] & (1<<numberBits - 1)); d.ID(number) == id {
			return number, true
		}
	}
	return 0, false
}
