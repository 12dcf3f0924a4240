export { fakeProvider, type FakeAnswer, type FakeProvider, type FakeTurn } from './fake-provider.js';
