"""Made-up readings in the formats of some weather services."""

METEO_FRANCE = """\
NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;RR1;QRR1;T;QT
7000001;LE HAUT;44.500000;4.250000;900;2014093022;0.0;1;11.5;1
7000001;LE HAUT;44.500000;4.250000;900;2014093023;12.4;9;;
7000001;LE HAUT;44.500000;4.250000;900;2014100100;;;10.9;1
7000002;LE BAS;44.400000;4.500000;150;2014093023;3.1;0;15.0;1
"""
DWD = """\
STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;WRTR;eor\r
         42;2019123123;    3;   0.7;   1;-999;eor\r
         42;2020010100;    3;  -999;-999;-999;eor\r
         42;2020010101;    3;   2.0;   1;   6;eor\r
"""
DWD_PLACES = """\
Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\r
    42;   50.00; 51.0000;  7.0000;19500101;20091231;Mühlfeld\r
    42;   60.00; 51.2500;  7.5000;20100101;20201231;Mühlfeld\r
    42;   70.00; 51.5000;  8.0000;20210101;        ;Mühlfeld\r
"""
KNMI = """\
# Made-up readings
# STN         LON(east)   LAT(north)  ALT(m)      NAME
# 901         5.250       52.125      -1.50       Den Polder
# RH        : in 0.1 mm
# STN,YYYYMMDD,   HH,    T,   RH

  901,20000131,   22,   49,   -1
  901,20000131,   23,   -1,    \x20
  901,20000131,   24,   50,   23
  901,20000201,    1,   50,    0
"""
DWD_LIST = """\
Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Bundesland Abgabe\r
----------- --------- --------- ------------- --------- --------- ------------ ---------- ------\r
00041 19950901 20110401        202     50.7000    6.1000 Anderswo             Hessen     Frei\r
00042 19950901 20240401         60     51.2500    7.5000 Groß Mühlfeld, Bad   Hessen     Frei\r
"""
USGS = """\
# Data provided for site 01
agency_cd\tsite_no\tdatetime\ttz_cd\t7_00045\t7_00045_cd
5s\t15s\t20d\t6s\t14n\t10s
USGS\t01\t2022-01-01 00:15\tCST\t0.10\tA
USGS\t01\t2022-01-01 00:30\tCST\tEqp\tP
#
# Data provided for site 02
agency_cd\tsite_no\tdatetime\ttz_cd\t8_00060\t8_00060_cd\t9_00045\t9_00045_cd
5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s
USGS\t02\t2022-01-01 01:15\tEST\t350\tA\t0.20\tA
USGS\t02\t2022-01-01 01:30\tEST\t351\tA\t0.00\tA
"""
LCD = """\
STATION,DATE,LATITUDE,LONGITUDE,REPORT_TYPE,HourlyPrecipitation
USW1,2023-05-09T00:15:00,41.5,-97,FM-15,0.3
USW1,2023-05-09T00:54:00,41.5,-97,FM-15,0.5
USW1,2023-05-09T01:54:00,41.5,-97,FM-15,9.1s
USW1,2023-05-09T02:54:00,41.5,-97,FM-15,T
"""
