/** The conformance specs that `npm test` runs on the servers too. It runs the others on SQLite alone. */
export const CORE = [
  'write-paths',
  'values',
  'cascades',
  'concurrency',
  'scopes',
  'stamps',
  'reading',
  'past',
  'revert',
  'retention',
  'startup',
];
