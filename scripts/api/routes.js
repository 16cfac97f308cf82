import { dirname, join } from 'node:path';
import { freePort } from '../../test/servers/process.js';

/** The routes of a running application that has opened them all, and those of the follower's own server. */
export async function routeReport(built) {
  return [
    '# The routes of AuditModule',
    ...(await applicationRoutes(built)),
    '',
    '# The routes of "audit-trail cdc start --port"',
    ...(await followerRoutes(built)),
    '',
  ].join('\n');
}

async function applicationRoutes({ load }) {
  const { NestFactory } = await load('@nestjs/core');
  const { DocumentBuilder, SwaggerModule } = await load('@nestjs/swagger');
  const { TypeOrmModule } = await load('@nestjs/typeorm');
  const { AuditModule } = await load('nestjs-audit-trail');
  const imports = [
    TypeOrmModule.forRoot({ type: 'better-sqlite3', database: ':memory:' }),
    AuditModule.forRoot({ http: { authorize: () => true } }),
  ];
  const app = await NestFactory.create({ module: class Application {}, imports }, { logger: ['error'] });
  try {
    await app.init();
    const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    // The router has every route, and Swagger has the details of all but the viewer's.
    const routes = new Map();
    for (const { route } of app.getHttpAdapter().getInstance().router.stack)
      for (const method of Object.keys(route?.path.startsWith('/audit') ? route.methods : {}))
        routes.set(`${route.path} ${method}`, [
          `${method.toUpperCase()} ${route.path}`,
          ...detailsOf(paths[route.path.replace(/:(\w+)/g, '{$1}')]?.[method] ?? {}),
        ]);
    return [...routes.keys()].sort().flatMap((key) => routes.get(key));
  } finally {
    await app.close();
  }
}

function detailsOf({ parameters = [], requestBody, responses = {} }) {
  const field = (place, name, { type }, isRequired) => `${place} ${name}${isRequired ? '' : '?'}: ${type}`;
  const body = requestBody?.content['application/json'].schema;
  return [
    ...parameters
      .filter((parameter) => parameter.in !== 'path')
      .map(({ in: place, name, schema, required }) => field(place, name, schema, required))
      .sort(),
    ...Object.entries(body?.properties ?? {})
      .map(([name, schema]) => field('body', name, schema, body.required?.includes(name)))
      .sort(),
    ...(responses[200] ? [`answers ${Object.keys(responses).join(', ')}`] : []),
  ].map((line) => `  ${line}`);
}

/** The follower's server names its paths in its answer to an unknown one. Each is then tried. */
async function followerRoutes({ load, subpaths }) {
  const cdc = dirname(subpaths.find(({ name }) => name === 'cdc').file);
  const { serve, loadMetrics } = await load(join(cdc, 'serve/endpoint.js'));
  const port = await freePort();
  const close = await serve({ port }, () => 'following', await loadMetrics());
  const ask = (path, method) => fetch(`http://127.0.0.1:${port}${path}`, { method });
  try {
    const routes = [];
    for (const path of (await (await ask('/')).text()).match(/\/\w+/g).sort())
      for (const method of ['GET', 'HEAD', 'POST'])
        if ((await ask(path, method)).ok) routes.push(`${method} ${path}`);
    return routes;
  } finally {
    await close();
  }
}
