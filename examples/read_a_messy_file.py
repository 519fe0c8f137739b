"""Read a laboratory's spreadsheet export as it comes, and put its samples on a daily grid."""

from pathlib import Path

import kalrec

path = Path("nitrate.csv")
path.write_text("""\
Mill Brook, made-up samples

Date;Time;Nitrate;Sampler
;;mg/L;
14.03.2024;09:15;1,2;AB
14.03.2024;15:40;1,4;AB
16.03.2024;10:05;<0,1;CD
17.03.2024;08:50;0,8;CD
Mean;;0,9;
""")

try:
    kalrec.read_table(path)
except kalrec.InputError as error:
    print(error)

print(kalrec.read_table(path, censored="half", freq="D", aggregate="mean", verbose=True))
