// Requests to the daemon's HTTP API, and the token that goes with them.

const TOKEN_KEY = "sndmgr.token";

/** A request that the daemon refused. One that never reached it is a TypeError, as from fetch. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {{message?: string, data?: {name?: string}}} [error]
   */
  constructor(status, error) {
    super(error?.message ?? `the daemon answered with status ${status}`);
    this.status = status;
    /** The error's `data.name`, such as "badChannel". */
    this.reason = error?.data?.name;
  }
}

export class Api {
  /** Stands in for storage in a browser that forbids it. */
  #unsavedToken = "";

  get token() {
    try {
      return this.#unsavedToken || (localStorage.getItem(TOKEN_KEY) ?? "");
    } catch {
      return "";
    }
  }

  set token(token) {
    try {
      if (token) localStorage.setItem(TOKEN_KEY, token);
      else localStorage.removeItem(TOKEN_KEY);
    } catch {
      this.#unsavedToken = token;
    }
  }

  /**
   * @param {string} path  under api/
   * @param {RequestInit} [options]
   * @returns {Promise<Response>} a successful one
   */
  async fetch(path, options = {}) {
    const headers = new Headers(options.headers);
    if (this.token) headers.set("Authorization", `Bearer ${this.token}`);
    const response = await fetch(`api/${path}`, { ...options, headers, cache: "no-store" });
    if (response.ok) return response;
    const body = await response.json().catch(() => ({}));
    throw new Refusal(response.status, body.error);
  }

  /**
   * @param {string} path
   * @param {AbortSignal} signal
   */
  async stream(path, signal) {
    const { body } = await this.fetch(path, { signal });
    if (!body) throw new TypeError("the reply has no body");
    return body;
  }

  /**
   * @param {string} method
   * @param {object} [params]
   * @param {AbortSignal} [signal]
   * @returns {Promise<any>} the method's result
   */
  async call(method, params = {}, signal) {
    const response = await this.fetch("rpc", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
      signal,
    });
    return (await response.json()).result;
  }

  /**
   * @param {Blob} file
   * @param {{name: string, role?: string}} query
   */
  async play(file, query) {
    await this.fetch(`play?${new URLSearchParams(query)}`, { method: "POST", body: file });
  }
}
