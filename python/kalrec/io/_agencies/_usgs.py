"""What the USGS's services share: the codes of parameters, statistics and zones."""

PARAMETERS = {
    "00010": ["water temperature", "temperature"],
    "00011": ["water temperature", "temperature"],
    "00020": ["air temperature"],
    "00045": ["precipitation"],
    "00054": ["reservoir storage", "storage"],
    "00060": ["discharge", "flow", "streamflow"],
    "00061": ["instantaneous discharge", "discharge", "flow"],
    "00062": ["reservoir elevation", "elevation"],
    "00065": ["gage height", "gauge height", "stage"],
    "00095": ["specific conductance", "conductance"],
    "00300": ["dissolved oxygen", "oxygen"],
    "00301": ["oxygen saturation"],
    "00400": ["pH"],
    "00480": ["salinity"],
    "00618": ["nitrate"],
    "00631": ["nitrate plus nitrite"],
    "00665": ["phosphorus"],
    "00940": ["chloride"],
    "62614": ["lake elevation", "elevation"],
    "62615": ["lake elevation", "elevation"],
    "63160": ["stream level"],
    "63680": ["turbidity"],
    "72019": ["depth to water level", "depth to water"],
    "72137": ["tidally filtered discharge"],
    "72255": ["velocity"],
    "80154": ["suspended sediment concentration"],
    "80155": ["suspended sediment discharge"],
    "99133": ["nitrate plus nitrite", "nitrate"],
}
STATISTICS = {
    "00001": ["maximum", "max"],
    "00002": ["minimum", "min"],
    "00003": ["mean"],
    "00006": ["sum"],
    "00008": ["median"],
    "00011": ["instantaneous"],
}
# Bering, Guam, Samoa and Yukon time, and zones that have only a number.
ZONES = {"BST": "-11:00", "GST": "+10:00", "SST": "-11:00", "YST": "-09:00"}
ZONES |= {f"ZP{hours}": f"{hours:+03}:00" for hours in range(-12, 13)}
