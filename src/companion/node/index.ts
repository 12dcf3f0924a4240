export type { ServeConfig } from './config.js';
export { folderStore, type FolderStore } from './folder-store.js';
export { toNodeHandler, type HandlerOptions, type NodeHandler } from './handler.js';
export { serve, type RunningServer, type ServeOptions } from './serve.js';
