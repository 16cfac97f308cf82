// A statement that goes without its context carries a mark instead. Should it fire an audit trigger after all, the
// trigger fails it, and the application sends it again with the context.
import type { DriverError } from '../../sql/driver-values.js';
import type { Server } from '../server.js';
import { MARKER } from '../variables.js';

/** A setting that no write depends on, with a value that nobody chooses, for the length of one statement. */
export interface Mark {
  /** What the statement carries. */
  readonly lead: string;
  /** The SQL that tells whether the running statement has the mark. */
  readonly isSet: string;
}

const ON_MARIADB: Mark = {
  lead: `SET STATEMENT ${MARKER}=99.96875 FOR `,
  isSet: `@@session.${MARKER} = 99.96875`,
};

// This limit holds only for a SELECT.
const ON_MYSQL: Mark = {
  lead: '/*+ SET_VAR(max_execution_time=4294967291) */',
  isSet: '@@session.max_execution_time = 4294967291',
};

export const markOf = ({ isMariaDb, hasMarker }: Server): Mark | undefined =>
  hasMarker ? ON_MARIADB : isMariaDb ? undefined : ON_MYSQL;

const SIGNALLED = 1644;
const REQUEST = 'The statement has reached an audited table, and is sent again with its audit context.';

/** This comes last in a trigger, so that the entry is there even if the application's own trigger swallows the error. */
export const askForContext = ({ isSet }: Mark): string => `IF ${isSet} THEN
  SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = '${REQUEST}';
END IF;`;

export const isRequest = (error: unknown): boolean =>
  (error as DriverError).errno === SIGNALLED && (error as Error).message.includes(REQUEST);
