package disk

import "golang.org/x/sys/windows"

func freeBytes(dir string) (int64, bool) {
	path, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, false
	}
	var free uint64
	err = windows.GetDiskFreeSpaceEx(path, &free, nil, nil)
	return int64(free), err == nil
}

// SyncDir does nothing: Windows cannot sync a folder, and journals its names.
func SyncDir(string) error { return nil }
