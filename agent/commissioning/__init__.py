"""Finding devices, writing a first site file, and catching the usual mistakes."""
