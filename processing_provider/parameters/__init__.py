"""The tools' parameters, a subject to a file. Names, defaults and enum positions are public.

The file of the same name in reading/ turns their values into the optimiser's inputs. These files
import nothing of the optimiser, so that the tools load where SciPy is missing.
"""
