export { fakeProvider, type FakeProvider, type FakeTurn } from './fake-provider.js';
export { fakeVoice, type FakeVoice } from './fake-voice.js';
export type { ContractTest } from './contract.js';
export { providerContract, type ProviderContractOptions } from './provider/contract.js';
export { companionStoreContract } from './companion-store-contract.js';
export { conversationStoreContract } from './conversation-store/contract.js';
