import { randomUUID } from 'node:crypto';

/** The build puts a hash of the package's whole source in this place. */
const SOURCE_HASH = '$SOURCE_HASH';

/** Differs between two copies of the package that might spell a trigger differently. Without the hash, each process is such a copy. */
export const BUILD = SOURCE_HASH.startsWith('$') ? randomUUID() : SOURCE_HASH;
