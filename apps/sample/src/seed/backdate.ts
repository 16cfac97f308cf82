// Only for demonstration data: never do this to a real trail. The database stamps each entry with its own clock and refuses
// to change it, so this takes the rights of the tables' owner. It works only before the entries are sealed.
import type { DataSource } from 'typeorm';

/** Lifts the triggers that refuse an update of an entry, and returns the statements that put them back. */
async function liftGuards(dataSource: DataSource): Promise<string[]> {
  const { type } = dataSource.options;
  if (type === 'postgres') {
    await dataSource.query('ALTER TABLE audit_entry DISABLE TRIGGER USER');
    return ['ALTER TABLE audit_entry ENABLE TRIGGER USER'];
  }
  const guards = await dataSource.query<{ name: string; code: string }[]>(
    type === 'better-sqlite3'
      ? `SELECT name, sql AS code FROM sqlite_master
         WHERE type = 'trigger' AND tbl_name = 'audit_entry' AND sql LIKE '%BEFORE UPDATE%'`
      : `SELECT trigger_name AS name,
           CONCAT('CREATE TRIGGER ', trigger_name, ' BEFORE UPDATE ON audit_entry FOR EACH ROW ', action_statement) AS code
         FROM information_schema.triggers
         WHERE event_object_schema = DATABASE() AND event_object_table = 'audit_entry' AND event_manipulation = 'UPDATE'`,
  );
  for (const { name } of guards) await dataSource.query(`DROP TRIGGER ${name}`);
  return guards.map(({ code }) => code);
}

/** Moves the entries of each request to its time, and the start of the recording to the first. */
export async function backdate(dataSource: DataSource, times: ReadonlyMap<string, Date>): Promise<void> {
  const literal = (time: Date): string =>
    `'${dataSource.options.type === 'mariadb' ? time.toISOString().slice(0, -1) : time.toISOString()}'`;
  const cases = [...times].map(([requestId, time]) => `WHEN '${requestId}' THEN ${literal(time)}`);
  const restoring = await liftGuards(dataSource);
  try {
    await dataSource.query(`UPDATE audit_entry SET at = CASE request_id ${cases.join(' ')} ELSE at END`);
    await dataSource.query('UPDATE audit_entry_manifest SET at = (SELECT MIN(at) FROM audit_entry)');
  } finally {
    for (const statement of restoring) await dataSource.query(statement);
  }
}
