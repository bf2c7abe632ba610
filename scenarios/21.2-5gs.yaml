format: 1
id: 21.2-5gs
title: Automatic eCall whose MSD is acknowledged, in 5GS
note: 21.2 over C.20a on NR. It is not a case of TS 34.229-5.
derived: true
based-on: 21.2
access: nr
replace: {C.20: C.20a}
