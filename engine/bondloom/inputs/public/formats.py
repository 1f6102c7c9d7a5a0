HEADINGS: frozenset[str] = frozenset()


def recognise(sheets, request):
    return None


def derived(batches, request):
    return []
