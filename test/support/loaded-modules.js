import { Session } from 'node:inspector';

/** The paths, from `folder` on, of the modules in it that this process has loaded. */
export function loadedModules(folder) {
  const [session, urls] = [new Session(), []];
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url));
  // This announces every script that is there already.
  session.post('Debugger.enable');
  session.disconnect();
  return urls.flatMap((url) => url.split(folder)[1] ?? []);
}
