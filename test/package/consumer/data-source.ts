import { DataSource, type DataSourceOptions } from 'typeorm';
import { Memo } from './memo.js';

export default new DataSource({
  ...(JSON.parse(process.env.ORM_OPTIONS!) as DataSourceOptions),
  entities: [Memo],
  migrations: ['out/migrations/*.js'],
});
