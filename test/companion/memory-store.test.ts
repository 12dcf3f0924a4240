import { memoryStore } from 'llm-elements/companion';
import { storeContract } from './store-contract.js';

storeContract('memory', memoryStore);
