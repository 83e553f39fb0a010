/** oidc-provider's storage, in memory and with no size limit. The provider checks expiry itself. */
export function memoryAdapter() {
  const records = new Map();
  return class {
    constructor(model) {
      this.prefix = `${model}:`;
    }
    async upsert(id, payload) {
      records.set(this.prefix + id, payload);
    }
    async find(id) {
      return records.get(this.prefix + id);
    }
    async findByUid(uid) {
      return this.#own().find(([, payload]) => payload.uid === uid)?.[1];
    }
    async findByUserCode(userCode) {
      return this.#own().find(([, payload]) => payload.userCode === userCode)?.[1];
    }
    async consume(id) {
      records.get(this.prefix + id).consumed = Math.floor(Date.now() / 1000);
    }
    async destroy(id) {
      records.delete(this.prefix + id);
    }
    async revokeByGrantId(grantId) {
      for (const [key, payload] of this.#own()) if (payload.grantId === grantId) records.delete(key);
    }
    #own() {
      return [...records].filter(([key]) => key.startsWith(this.prefix));
    }
  };
}
