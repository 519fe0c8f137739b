"""Every published figure within reach, recomputed afresh: what `kalrec verify` prints."""

from kalrec._verify.check import Check as Check
from kalrec._verify.report import KINDS as KINDS
from kalrec._verify.report import NOT_CHECKABLE as NOT_CHECKABLE
from kalrec._verify.report import Report as Report
from kalrec._verify.report import verify as verify
