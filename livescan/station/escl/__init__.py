"""The station as a network scanner, by the eSCL protocol (AirScan)."""
