// One contender in a process of its own, so that none pays for another's hooks. See http.js.
import { Body, Controller, Param, Patch, Post, Put } from '@nestjs/common';
import { newRow } from './application.js';
import { startContender } from './contenders.js';
import { heapInMegabytes } from './measure.js';

const [name, json] = process.argv.slice(2);

class Posts {
  create({ n }) {
    return repository.save(repository.create(newRow(n)));
  }
  change(row) {
    return repository.save(repository.create(row));
  }
  async publish(id) {
    return { affected: (await repository.update(Number(id), { status: 'published' })).affected };
  }
}
Controller('posts')(Posts);
for (const [method, route, parameter] of [
  ['create', Post(), Body()],
  ['change', Put(), Body()],
  ['publish', Patch(':id'), Param('id')],
]) {
  route(Posts.prototype, method, Object.getOwnPropertyDescriptor(Posts.prototype, method));
  parameter(Posts.prototype, method, 0);
}

const prepareDatabase = (database) => database.pragma('synchronous = OFF');
const { app, repository, countEntries, close } = await startContender(
  name,
  { ...JSON.parse(json), prepareDatabase },
  { servesHttp: true, controllers: [Posts] },
);
app.use((request, _response, next) => {
  request.user = { id: request.headers['x-user'] };
  next();
});
await app.listen(0, '127.0.0.1');
const answers = { countEntries, heapInMegabytes };
process.on('message', async (question) => process.send(await answers[question]()));
process.once('disconnect', close);
process.send(app.getHttpServer().address().port);
