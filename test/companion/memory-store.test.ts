import { memoryStore } from 'llm-elements/companion';
import { companionStoreContract } from 'llm-elements/testing';
import { test } from 'playwright/test';

for (const { name, run } of companionStoreContract(memoryStore)) test(name, run);
