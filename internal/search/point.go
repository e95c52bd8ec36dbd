package search

// Degree is one degree of latitude or longitude, in the unit of a Point.
const Degree = 1_000_000
