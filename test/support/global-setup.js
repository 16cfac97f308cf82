import '../../scripts/build-viewer.js';
import { startServers } from '../servers/index.js';

export default async function setUp(project) {
  const { urls, stop } = await startServers();
  project.provide('serverUrls', urls);
  return stop;
}
