export { freePort } from './free-port.js';
export { startCluster, type ClusterOptions } from './start-cluster.js';
export { startHubAndLeaf, type HubAndLeaf, type HubAndLeafOptions } from './start-hub-and-leaf.js';
export { startProxy, type TestProxy } from './start-proxy.js';
export { startServer, type ServerOptions, type TestServer } from './start-server.js';
