C     THE EXACT LIKELIHOOD OF AN ARMA(1,1) MODEL, AND A FORECAST, BY
C     AS 154.   kalrec link arma.f -o arma
      DIMENSION PHI(2), THETA(2), A(2), P(3), V(3), THETAB(3),
     *  XNEXT(3), XROW(3), RBAR(3), W(8), RESID(8), E(2)
      DATA PHI /0.5, 0.0/, THETA /0.25, 0.0/
      DATA W /0.75, 1.5, 0.25, -1.0, -0.5, 0.5, 2.0, 1.25/
      CALL STARMA(1, 1, 2, 3, PHI, THETA, A, P, V, THETAB, XNEXT,
     *  XROW, RBAR, 3, IFAULT)
      IF (IFAULT .NE. 0) STOP 1
      SUMLOG = 0.0
      SSQ = 0.0
      DELTA = -1.0
      NIT = 0
      CALL KARMA(1, 1, 2, 3, PHI, THETA, A, P, V, 8, W, RESID,
     *  SUMLOG, SSQ, 1, DELTA, E, NIT)
      CALL KALFOR(1, 1, 2, 3, PHI, A, P, V, E)
      WRITE (6, 10) SUMLOG, SSQ, A(1)
   10 FORMAT (9H SUMLOG  , F18.14 / 9H SSQ     , F18.14 /
     *  9H FORECAST, F18.14)
      END
