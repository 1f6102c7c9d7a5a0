"""From a bond's terms to its cash flows, accrued interest, yield and risk."""
