"""Where the publishers keep each dataset."""

from dataclasses import dataclass

_GOV_UK = "https://assets.publishing.service.gov.uk/media/"
_ONS = "https://www.ons.gov.uk/file?uri=/peoplepopulationandcommunity/"
_DEATHS = f"{_ONS}birthsdeathsandmarriages/deaths/adhocs/"
_PEOPLE = (
    f"{_ONS}populationandmigration/populationestimates/datasets/"
    "lowersuperoutputareamidyearpopulationestimates/"
)
_SERVICES = "https://services1.arcgis.com/ESMARspQHYMw9BZ9/arcgis/rest/services/"


@dataclass(frozen=True)
class Download:
    """Files, or if an address ends in /FeatureServer/0 a map service that is read a page at a time."""

    description: str
    addresses: tuple[str, ...]
    by_default: bool = False


def _service(description: str, name: str, by_default: bool = False) -> Download:
    return Download(description, (f"{_SERVICES}{name.replace(' ', '%20')}/FeatureServer/0",), by_default)


DOWNLOADS = {
    "imd_2015": Download(
        "Indices of Deprivation 2015",
        (
            f"{_GOV_UK}5a7ffd55ed915d74e33f7ca4/File_7_ID_2015_All_ranks__deciles_and_scores_for_the_"
            "Indices_of_Deprivation__and_population_denominators.csv",
        ),
    ),
    "imd_2019": Download(
        "Indices of Deprivation 2019",
        (
            f"{_GOV_UK}5dc407b440f0b6379a7acc8d/File_7_-_All_IoD2019_Scores__Ranks__Deciles_and_"
            "Population_Denominators_3.csv",
        ),
        by_default=True,
    ),
    "imd_2025": Download(
        "Indices of Deprivation 2025",
        (
            f"{_GOV_UK}691ded56d140bbbaa59a2a7d/File_7_IoD2025_All_Ranks_Scores_Deciles_Population_Denominators.csv",
        ),
        by_default=True,
    ),
    "onspd": Download(
        "ONS Postcode Directory, August 2026",
        ("https://www.arcgis.com/sharing/rest/content/items/9e5a92a3cfb14dc7ad43d6ea7a7b8c7f/data",),
    ),
    "lsoa11_to_lsoa21": _service("Lookup from 2011 to 2021 LSOAs", "LSOA11_LSOA21_LAD22_EW_LU_v5", True),
    "centroids_lsoa11": _service(
        "Centroids of 2011 LSOAs", "LSOA_Dec_2011_PWC_in_England_and_Wales_2022", True
    ),
    "centroids_lsoa21": _service("Centroids of 2021 LSOAs", "LSOA_PopCentroids_EW_2021_V4", True),
    "rural_urban_lsoa11": _service(
        "Rural-urban classes of 2011 LSOAs",
        "Rural Urban Classification (2011) of Lower Layer Super Output Areas in England and Wales_new",
        True,
    ),
    "rural_urban_lsoa21": _service("Rural-urban classes of 2021 LSOAs", "LSOA21_RUC21_EW_LU", True),
    "boundaries_lsoa11": _service(
        "Boundaries of 2011 LSOAs", "LSOA_2011_Boundaries_Super_Generalised_Clipped_BSC_EW_V4"
    ),
    "boundaries_lsoa21": _service(
        "Boundaries of 2021 LSOAs", "Lower_layer_Super_Output_Areas_December_2021_Boundaries_EW_BSC_V4"
    ),
    "deaths_lsoa11": Download(
        "Deaths by 2011 LSOA, 2010-23",
        (
            f"{_DEATHS}14319deathsbylowerlayersuperoutputarealsoaenglandandwalesmidyearperiods1julyto30june"
            "2011to2020/deathsbylsoa1023final.zip",
        ),
    ),
    "deaths_lsoa21": Download(
        "Deaths by 2021 LSOA, 2024",
        (
            f"{_DEATHS}3096deathsbylowerlayersuperoutputarealsoaenglandandwalesmidyear2023to2024/"
            "deathsbylsoamidyear24.xlsx",
        ),
    ),
    "population_lsoa11": Download(
        "Population by 2011 LSOA, 2019-20",
        (
            f"{_PEOPLE}mid2019sape22dt2/sape22dt2mid2019lsoasyoaestimatesunformatted.zip",
            f"{_PEOPLE}mid2020sape23dt2/sape23dt2mid2020lsoasyoaestimatesunformatted.xlsx",
        ),
    ),
    "population_lsoa21": Download(
        "Population by 2021 LSOA, 2011-24",
        (
            f"{_PEOPLE}mid2011tomid2014/sapelsoasyoa20112014.xlsx",
            f"{_PEOPLE}mid2015tomid2018/sapelsoasyoa20152018.xlsx",
            f"{_PEOPLE}mid2019tomid2022/sapelsoasyoa20192022.xlsx",
            f"{_PEOPLE}mid2022revisednov2025tomid2024/sapelsoasyoa20222024.xlsx",
        ),
    ),
}
