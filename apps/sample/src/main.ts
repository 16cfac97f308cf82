import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module.js';
import { SAMPLE_PASSWORD } from './seed/seeder.js';

const app = await NestFactory.create(AppModule, { logger: ['fatal', 'error', 'warn'] });
app.enableShutdownHooks();
const api = new DocumentBuilder()
  .setTitle('Newsroom')
  .addBearerAuth()
  .addSecurityRequirements('bearer')
  .build();
SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, api));

// The seeded passwords are public, so only this machine may connect.
await app.listen(Number(process.env.PORT || 3000), process.env.LISTEN_ADDRESS || '127.0.0.1');

const url = await app.getUrl();
const json = `-H 'Content-Type: application/json'`;
const bearer = '-H "Authorization: Bearer $TOKEN"';
const feed = process.env.REDIS_URL
  ? `# What the editor did, and what others did to the editor's articles:\ncurl -s -w '\\n' ${url}/audit/feed ${bearer}`
  : '# Set REDIS_URL for an activity feed at /audit/feed.';
console.log(`
The newsroom runs at ${url}, with Swagger at ${url}/docs
Browse its audit trail at ${url}/audit/viewer
Users: admin, editor and reader. Password: ${SAMPLE_PASSWORD}
The public key of its seals, for an evidence file: ${url}/seal.pub.pem

Or with curl: log in, edit an article, read its trail, see its first version, and take the edit back:

TOKEN=$(curl -s ${url}/auth/login ${json} -d '{"username":"editor","password":"${SAMPLE_PASSWORD}"}' | cut -d'"' -f4)
curl -s -w '\\n' -X PATCH ${url}/articles/1 ${bearer} ${json} -d '{"title":"Harbour bridge closes for a week","reason":"Clearer title"}'
curl -s -w '\\n' ${url}/audit/Article/1 ${bearer}
curl -s -w '\\n' '${url}/audit/Article/1/state?version=1' ${bearer}
curl -s -w '\\n' ${url}/audit/Article/1/revert ${bearer} ${json} -d '{"version":4}'
${feed}
`);
