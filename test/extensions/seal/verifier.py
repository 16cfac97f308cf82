"""A second verifier for an SQLite trail, which shares nothing with the package but docs/internals/seal-format.md.

Usage: verifier.py <database> <public key>. Prints the number of entries that it has checked.
"""
import base64, hashlib, json, sqlite3, subprocess, sys, tempfile

FIXED = "id at type record_id version action actor_type request_id transaction_id table_schema table_name ordinal".split()
ERASABLE = "changes bookkeeping actor_id meta reason owner tenant".split()


def sha(data):
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def h(*values):
    texts = [None if value is None else str(value).encode() for value in values]
    return sha(b"".join(b"-" if text is None else b"%d:%s" % (len(text), text) for text in texts))


def ids_of(text):
    runs = [[int(end) for end in run.split("-")] for run in text.split(",") if run]
    return [id for run in runs for id in range(run[0], run[-1] + 1)]


def erased_form(column, value):
    if value is None or column not in ("changes", "bookkeeping"):
        return None
    members = sorted(json.loads(value).items(), key=lambda member: member[0].encode("utf-16-be"))
    left = {name: {"erased": True} if column == "changes" else mark for name, mark in members if column == "changes" or name[:1] == "$"}
    return json.dumps(left, separators=(",", ":"), ensure_ascii=False)


def entry_hash(entry, salts, signed):
    erased, commitments = (entry["erased"] or "").split(","), []
    for place, column in enumerate(ERASABLE):
        slot = salts.split(",")[place] if "," in salts else h(salts, column)
        assert slot.startswith("=") == ((entry["id"], column) in signed)
        if column in erased:
            assert entry[column] == erased_form(column, entry[column])
            commitments.append(slot[1:] if slot.startswith("=") else "erased")
        else:
            commitments.append(None if entry[column] is None else h(slot, entry[column]))
    return h(*[entry[column] for column in FIXED], *[erased_form(column, entry[column]) for column in ERASABLE[:2]], *commitments)


def check_signature(seal, key):
    with tempfile.NamedTemporaryFile(buffering=0) as message, tempfile.NamedTemporaryFile(buffering=0) as signature:
        message.write(b"nestjs-audit-trail seal\n" + seal["statement"].encode())
        signature.write(base64.urlsafe_b64decode(seal["signature"] + "=="))
        command = ["openssl", "pkeyutl", "-verify", "-pubin", "-rawin", "-inkey", key, "-in", message.name, "-sigfile", signature.name]
        subprocess.run(command, check=True, capture_output=True)


database = sqlite3.connect(sys.argv[1])
database.row_factory = sqlite3.Row
leaves = {leaf["entry_id"]: leaf for leaf in database.execute("SELECT * FROM audit_entry_leaf")}
entries = {entry["id"]: entry for entry in database.execute("SELECT * FROM audit_entry")}
previous, sealed, pruned, signed = None, set(), set(), set()
for number, seal in enumerate(database.execute("SELECT * FROM audit_entry_seal ORDER BY number")):
    check_signature(seal, sys.argv[2])
    statement = json.loads(seal["statement"])
    assert (statement["format"], statement["number"], statement["previous"]) == (1, number, previous)
    previous, ids = sha(seal["statement"].encode()), ids_of(statement["ids"])
    assert statement["digest"] == h(*[leaves[id]["hash"] for id in ids])
    {"entries": sealed, "prune": pruned}.get(statement["kind"], set()).update(ids)
    signed |= {(id, column) for column, text in statement.get("columns", {}).items() for id in ids_of(text)}
assert set(entries) == sealed - pruned
for id, entry in entries.items():
    assert entry_hash(entry, leaves[id]["salts"], signed) == leaves[id]["hash"], id
print(len(entries))
