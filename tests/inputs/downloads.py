"""Synthetic files in the layouts of the public downloads. Every figure is made up."""

WEO = """WEO Country Code\tISO\tWEO Subject Code\tCountry\tSubject Descriptor\tUnits\tScale\t2022\t2023\t2024\tEstimates Start After
1\tBRA\tNGDP_RPCH\tBrazil\tGross domestic product, constant prices\tPercent change\t\t3.000\t2.500\t9.999\t2024
1\tBRA\tNGDPDPC\tBrazil\tGDP per capita\tU.S. dollars\tUnits\t9,000.500\t10,000.250\t11,000.000\t2022
1\tBRA\tPCPIEPCH\tBrazil\tInflation, end of period\tPercent change\t\t5.000\t4.000\t3.000\t2023
1\tBRA\tPCPIPCH\tBrazil\tInflation, average\tPercent change\t\t9.000\t--\t3.500\t2023
1\tBRA\tNGDPD\tBrazil\tGDP\tU.S. dollars\tBillions\t2,000.000\t2,500.000\t3,000.000\t2023
1\tBRA\tGGXWDG_NGDP\tBrazil\tGross debt\tPercent of GDP\t\t80.000\t84.000\t88.000\t2023
2\tUVK\tNGDP_RPCH\tKosovo\tGross domestic product, constant prices\tPercent change\t\t4.000\t-1.500\tn/a\t2022

International Monetary Fund, World Economic Outlook Database, April 2024
"""  # noqa: E501

WEO_PORTAL = """DATASET,SERIES_CODE,COUNTRY,INDICATOR,SCALE,LATEST_ACTUAL_ANNUAL_DATA,2023,2024,2025
IMF.RES:WEO,EGY.NGDP_RPCH.A,"Egypt, Arab Republic of",GDP growth,Units,FY2023/24,3.5,2.5,4.5
IMF.RES:WEO,G001.NGDP_RPCH.A,World,GDP growth,Units,,3.1,3.2,3.3
"""


def world_bank(code, *values, updated="2024-07-01"):
    cells = "".join(f'"{value}",' for value in values)
    return (
        f'\ufeff"Data Source","World Development Indicators",\n\n"Last Updated Date","{updated}",\n\n'
        '"Country Name","Country Code","Indicator Name","Indicator Code","2022","2023","2024",\n'
        f'"Brazil","BRA","A series","{code}",{cells}\n"World","WLD","A series","{code}",{cells}\n'
    )


INCOME_GROUPS = """,Bank's fiscal year:,FY99,FY00,FY25
,Low income (L),<= 785,<= 760,"<= 1,145"
NAM,Namibia,..,LM*,UM
YUG,Serbia and Montenegro (former),LM,LM,
"""

ECB = """Date,USD,JPY,CYP,
2024-01-03,1.25,150,N/A,
2024-01-02,1.25,151.25,N/A,
"""

RATING_HISTORY = """"country";"Agency";"Rating";"Outlook";"Date"
"ivory-coast";"S&P";"BB-";"Stable";"Feb 05 2021"
"ivory-coast";"S&P";"B";"Stable";"Feb 05 2021"
"ivory-coast";"Fitch";"N/A";"N/A";"Mar 01 2022"
"ivory-coast";"DBRS";"B (high)";"Stable";"Mar 01 2022"
"congo";"Moody's";"Caa1";"Stable";"Jun 01 2019"
"republic-of-the-congo";"Moody's";"Caa2";"Stable";"Jun 01 2019"
"""

HOLDINGS = """A synthetic bond fund
Fund Holdings as of,"Mar 28, 2024"
\xa0
Name,Sector,Asset Class,ISIN,Price,Location,Currency,Maturity,Coupon (%),Market Currency,Accrual Date,Effective Date
SYNTHETIC REPUBLIC RegS,Sovereign,Fixed Income,XS0000000009,95.5,Peru,USD,"Jul 09, 2035",4.13,USD,"Jul 09, 2020","Sep 04, 2020"
SYNTHETIC LOCAL,Treasury,Fixed Income,LOCAL1,5.5,Mexico,USD,"Jul 09, 2035",8.0,MXN,"Jul 09, 2020","Jul 09, 2020"
USD CASH,Cash,Cash,-,100.0,United States,USD,-,0.0,USD,-,"Jan 01, 1989"
\xa0
"The content herein, and so on."
"""  # noqa: E501
