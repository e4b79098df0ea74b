export { freePort } from './free-port.js';
export { startCluster, type ClusterOptions } from './start-cluster.js';
export { startServer, type ServerOptions, type TestServer } from './start-server.js';
