"""Ray's errors in users' words."""


def cause_of(error: Exception) -> str:
    """Ray's long account of an actor's death, in a few words."""
    text = str(error)
    if "node has died" in text or "node was terminated" in text or "unschedulable" in text.lower():
        return "its node is gone"
    if "low on memory" in text:
        return "its node ran out of memory"
    if "SYSTEM_ERROR" in text or "unavailable" in text:
        return "the process was killed, crashed or exited"
    return text.strip().rpartition("\n")[2][:300]
