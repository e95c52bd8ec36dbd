//go:build linux

package main

func (b *bench) pages(rs *records, s *server, _ []query) ([]measure, error) { return nil, nil }
