/** The prefixes of logical messages on PostgreSQL. They stay as they are, because a log can hold old ones. */
export const MESSAGES = {
  context: 'audit_trail.context',
  event: 'audit_trail.event',
  mark: 'audit_trail.mark',
} as const;

/** On MariaDB and MySQL, events and marks are rows of this table, deleted at once. A mark has no `event`. */
export const signalTable = (entryTable: string): string => `${entryTable}_signal`;
