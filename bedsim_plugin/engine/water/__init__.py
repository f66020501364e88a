"""Where water stands and flows on a bed, and how much ponding the picks allow."""
