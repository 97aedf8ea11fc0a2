"""A small Marxan project. Standard library only, as the tests in QGIS use it too."""

FILES = {
    "input.dat": "A project\n\nBLM 2.5E-0001\nPROP 0.5\nINPUTDIR input\nPUNAME pu.dat\n"
    "SPECNAME spec.dat\nPUVSPRNAME puvspr.dat\nBOUNDNAME bound.dat\n",
    "input/pu.dat": "id,cost,status\n3,30,3\n1,10.5,2\n2,20,0\n",
    "input/spec.dat": "id,prop,target,spf,name\n7,0.3,99,10,Old forest\n8,0,1.125,1,cost\n",
    "input/puvspr.dat": "species,pu,amount\n7,1,4.5\n8,1,1\n7,3,2\n",
    "input/bound.dat": "id1,id2,boundary\n1,2,100\n",
}


def marxan_project(folder, saved=str.encode, **changes):
    """`changes` replaces a file's text by its stem, and None leaves the file out."""
    (folder / "input").mkdir(parents=True)
    for name, text in FILES.items():
        text = changes.get((folder / name).stem, text)
        if text is not None:
            (folder / name).write_bytes(saved(text))
    return folder / "input.dat"
