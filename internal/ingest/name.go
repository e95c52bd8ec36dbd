package ingest

// MayHoldData reports whether a file in a folder is read, going by its name.
func MayHoldData(path string) bool { return formOfName(path) != otherForm }
