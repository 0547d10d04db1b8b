"""Builds the module against the installed cgene: python setup.py build_ext --inplace"""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

import cgene

module = Extension(
    "first_passage",
    ["first_passage.pyx"],
    include_dirs=[cgene.get_include()],
    library_dirs=[cgene.get_library_dir()],
    libraries=["cgene", "m"],
)
# Cython looks for cgene's declarations on sys.path, where an editable install is not.
packages = str(Path(cgene.__file__).parent.parent)
setup(ext_modules=cythonize([module], include_path=[packages]))
