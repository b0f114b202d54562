"""The five papers, by name."""

from banksim.papers import abrishami2020, ahmadian2016, dehghandorost2021, tavakkolian2025, yazdanpanah2020

PAPERS = {
    module.PAPER.name: module.PAPER
    for module in (abrishami2020, tavakkolian2025, yazdanpanah2020, dehghandorost2021, ahmadian2016)
}
