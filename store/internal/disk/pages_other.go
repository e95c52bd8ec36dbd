//go:build !linux

package disk

// releasePages leaves the mapped pages to the system, which takes them back when it needs them.
func (v *Volume) releasePages() { v.touched.Store(0) }
