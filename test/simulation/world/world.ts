import { currentProcess, type Process } from '../machine/process.js';
import { Browser } from './browser.js';
import { Network } from './network.js';
import { Replicas } from './replicas.js';
import { SharedStore } from './shared-store.js';
import type { Stage } from './stage.js';
import { Visitor } from './visitor.js';

export interface World extends Stage {
  /** The process that tells the story. It never dies. */
  narrator: Process;
  store: SharedStore;
  replicas: Replicas;
  network: Network;
  browser: Browser;
  visitor: Visitor;
}

export function createWorld(stage: Stage): World {
  const store = new SharedStore(stage);
  const replicas = new Replicas(stage, store);
  const network = new Network(stage, replicas);
  const browser = new Browser(stage, network);
  return {
    ...stage,
    narrator: currentProcess(),
    store,
    replicas,
    network,
    browser,
    visitor: new Visitor(stage, browser),
  };
}
