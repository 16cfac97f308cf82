import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { freePort, requireProgram, runServer, scratchFolder, unprivilegedUser } from './process.js';

export async function startMosquitto({ port, settings = [] } = {}) {
  port ??= await freePort();
  const url = `mqtt://127.0.0.1:${port}`;
  const user = unprivilegedUser();
  const folder = scratchFolder('mosquitto', user);
  const file = join(folder, 'mosquitto.conf');
  writeFileSync(file, [`listener ${port} 127.0.0.1`, 'allow_anonymous true', ...settings, ''].join('\n'));
  const stop = await runServer({
    program: requireProgram('mosquitto'),
    args: ['-c', file],
    folder,
    user,
    signal: 'SIGKILL',
    probe: async () => (await mqtt.connectAsync(url, { reconnectPeriod: 0 }, false)).endAsync(),
  });
  return { url, port, stop };
}
