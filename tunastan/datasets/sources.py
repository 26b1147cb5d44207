"""Where the raw files of the real stocks lie, each at a pinned commit. None of them ships."""

from typing import NamedTuple


class Raw(NamedTuple):
    """One file of a GitHub repository, with its `size` in bytes."""

    repository: str
    commit: str
    path: str
    size: int
    sha256: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


BLUEFIN_INFLATED = Raw(
    "MarieEtienne/ICCAT-BFT",
    "80122e36a45113e4c8f0a27897c3515062b4b8ca",
    "Inputs/bfte/2012/vpa/inflated/high/bfte2012.d1",
    30_399,
    "6578abbb2b14e4e2c6b98ad7830d06a555a95ea216e59098d12aa7aaef2a4ab8",
)
BLUEFIN_REPORTED = Raw(
    "MarieEtienne/ICCAT-BFT",
    "80122e36a45113e4c8f0a27897c3515062b4b8ca",
    "Inputs/bfte/2012/vpa/reported/high/bfte2012.d1",
    30_389,
    "26f4838087ace5125ef774284572dac47fc64ae15390a457ae895b37321843f3",
)
ICCAT_EXAMPLES = Raw(
    "jabbamodel/JABBA",
    "838eb5cf5a991e05fc045e81e2a46016587abda0",
    "data/iccat.rdata",
    10_824,
    "df71ff846b046d6a1d1ceb838050ba0c92dc912819faa4bcd43fc3cf8825bc7d",
)
IOTC_CATCH_MAY = Raw(
    "iagomosqueira/tunadata",
    "b60acce9bb485761e7c057921e802dc104ffc9d0",
    "data/iotc.RData",
    254_804,
    "777649e4f3280f72cf0299ec69c82b7215d23d2fda2e69650bb6e6a1a4736632",
)
YELLOWFIN_JAPAN = Raw(
    "pjumppanen/niMSE-IO-BET-YFT",
    "d73cc840aed849257320a1cfd748c2c83369100f",
    "Objects/OMyftNEr.RDA",
    615_608,
    "736506418442e45a07d1360fa88d49bd3b7e5d725ded03cfeb95b22a137c33a1",
)
YELLOWFIN_JOINT = Raw(
    "laurieKell/xval-yftio",
    "46a1d9fdf7f3af2601f3298f78ce23820b6e924d",
    "dan/CPUE_1_input.RData",
    42_966,
    "63bca89788100bd26780325e8c69a7cf8a91e7ac9476d1c22a80c4f9229a52fb",
)
IOTC_CATCH_AUGUST = Raw(
    "iagomosqueira/tunadata",
    "a70a5c9fac9676dcd63ff309fd4f7407012ef498",
    "data/iotc.RData",
    264_144,
    "28e9f80dc5803241f6b00043ee7f65cb44b58377f69e7251bfe579f43ee76920",
)
BIGEYE_WEST = Raw(
    "pjumppanen/niMSE-IO-BET-YFT",
    "57e03236b96b9b8342a7d46b88ce80a06ad23587",
    "CPUEfromIOTC/IOTC-2019-WPTT21-DATA13a-CPUE_BET_YFT_joint/BET/trop_cl0_hb1_hk1_TW2005_discard2/"
    "Joint_regB2_R1_dellog_novess_allyrs_yq.csv",
    26_070,
    "1d4f2ff85c5647b56efbc95fca0233ac71780320fa55aca89dbeec59511b3083",
)
BIGEYE_EAST = Raw(
    "pjumppanen/niMSE-IO-BET-YFT",
    "57e03236b96b9b8342a7d46b88ce80a06ad23587",
    "CPUEfromIOTC/IOTC-2019-WPTT21-DATA13a-CPUE_BET_YFT_joint/BET/trop_cl0_hb1_hk1_TW2005_discard2/"
    "Joint_regB2_R2_dellog_novess_allyrs_yq.csv",
    26_534,
    "fc5a1865128c806dee7103d90e526084c0342d50f04e7eb36f7314c83131d860",
)
BIGEYE_JAPAN = Raw(
    "iagomosqueira/a4aIOBET2013",
    "e4410de1dd256edc6b9581ee19aa30372a647528",
    "data/cpue.dat",
    979,
    "af460241690450fd6a7b12b9d075af050313c7a5e2705a3229573501af353223",
)
YELLOWFIN_LENGTHS = Raw(
    "laurieKell/xval-yftio",
    "46a1d9fdf7f3af2601f3298f78ce23820b6e924d",
    "dan/YFT_SS3_scenario2_Rev2.xlsx",
    3_209_033,
    "a165997fb1148088f19ceb5b0a9e9cba23b61c704692036f8df1fdc7c6ad136d",
)
SKIPJACK_INPUT = Raw(
    "iagomosqueira/IOTC_tuna_fads",
    "692473d2f48d764c0a76d8ed8ca78d98ef22b9cb",
    "boot/initial/data/skj/data.ss",
    178_282,
    "629cb9c788e70d113c9b6c7d238866f12599d0be96a949ec067b5e681c715050",
)
