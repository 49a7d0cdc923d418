from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

hiddenimports = ["array", *collect_submodules("batchtime", lambda name: not name.startswith("batchtime._pyinstaller"))]
datas = copy_metadata("batchtime")  # for Numba's entry point
datas += collect_data_files("batchtime", includes=["**/*.csv"])  # the example plant
