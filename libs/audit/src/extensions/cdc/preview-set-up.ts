import type { Connections } from './connect/connections.js';
import { fullName } from './log/table-selection.js';
import type { SetupResult } from './set-up.js';
import { settingsFrom, type StoredSettings } from './stored-settings.js';
import { unmatchedNames } from './tables/unmatched-names.js';

/** Tells which tables `setup` would begin and stop to follow. It writes to neither database. */
export async function previewSetUp(connections: Connections): Promise<SetupResult> {
  const { database } = await connections.source();
  const row = await connections.connectAndReadRow();
  const under = async (settings: StoredSettings): Promise<Omit<SetupResult, 'changed'>> => {
    const { log, model } = await connections.capture(settings, row?.known);
    const ofServer = await log.checkServer();
    const shapes = (await log.survey()).tables.filter((shape) => model.follows(shape));
    const models = shapes.map((shape) => model.modelOf(shape));
    const { problems, warnings } = await unmatchedNames(log, model, shapes);
    return {
      tables: shapes
        .flatMap(({ names }, n) => (typeof models[n] === 'string' ? [] : fullName(names[0])))
        .sort(),
      warnings: [...models.filter((one) => typeof one === 'string'), ...problems, ...warnings, ...ofServer],
    };
  };
  const next = await under(settingsFrom(connections.options, database, row?.stored));
  const today = row?.position ? (await under(row.stored)).tables : [];
  const changed = [
    ...today.filter((name) => !next.tables.includes(name)).map((name) => `stopped following ${name}`),
    ...next.tables.filter((name) => !today.includes(name)).map((name) => `begun to follow ${name}`),
  ];
  return { changed, ...next };
}
