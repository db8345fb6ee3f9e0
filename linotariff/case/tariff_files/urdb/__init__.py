"""Records of the Utility Rate Database (URDB), translated into the keys of `[tariff]`."""
