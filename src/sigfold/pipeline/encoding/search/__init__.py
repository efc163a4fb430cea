"""The target search: the quantiser steps that just meet a quality or a size."""
