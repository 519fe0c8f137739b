"""The Water Quality Portal, in WQX 3.0 and in its older form, and the USGS's samples, which follow WQX 3.0."""

from kalrec.io._agencies import _usgs
from kalrec.io._agency import Agency, Limit

ANALYTE = ("resultcharacteristic", "characteristicname")
RESULT = ("resultmeasure", "resultmeasurevalue")
OLD_LIMIT = "detectionquantitationlimit"

AGENCY = Agency(
    recognises=lambda cells: cells.has(*ANALYTE, *RESULT),
    times=[
        ("activitystartdate", "activitystarttime", "activitystarttimezone"),
        ("activitystartdate", "activitystarttimetime", "activitystarttimetimezonecode"),
    ],
    zones=_usgs.ZONES,
    coded={
        **dict.fromkeys(["resultresultdetectioncondition", "resultdetectionconditiontext"], "wqx condition"),
        **dict.fromkeys(["resultmeasurequalifiercode", "measurequalifiercode"], "wqx qualifier"),
        **dict.fromkeys(["resultmeasurestatusidentifier", "resultstatusidentifier"], "wqx status"),
        "activitytypecode": "wqx activity",
    },
    analyte=ANALYTE,
    result=RESULT,
    unit=("resultmeasureunit", "resultmeasuremeasureunitcode"),
    traits=[
        ("resultmethodspeciation", "methodspeciationname"),
        ("resultsamplefraction", "resultsamplefractiontext"),
        ("activitymedia", "activitymedianame"),
        ("statisticalbasecode", "resultstatisticalbase"),
    ],
    code=("usgspcode",),
    long_name=("resultcharacteristicusersupplied",),
    result_codes="wqx condition",
    limits=[
        Limit("detectionlimitmeasurea", "detectionlimitmeasureunita", "detectionlimittypea", "either"),
        Limit("detectionlimitmeasureb", "detectionlimitmeasureunitb", "detectionlimittypeb", "either"),
        Limit(
            f"{OLD_LIMIT}measuremeasurevalue", f"{OLD_LIMIT}measuremeasureunitcode", f"{OLD_LIMIT}typename", "either"
        ),
    ],
    limit_types="wqx limit",
)
