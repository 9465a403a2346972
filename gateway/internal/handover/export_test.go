package handover

var ProcessAccessSignalling = processAccessSignalling
