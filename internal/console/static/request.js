// @ts-check

/**
 * Sends a request to the console, and throws its words if it fails.
 * @param {string} url
 * @param {RequestInit} options
 * @returns {Promise<Response>}
 */
export async function request(url, options) {
  const response = await fetch(url, { ...options, headers: { "Indexflow-Fetch": "1" } }).catch(() => {
    throw new Error("The console does not answer.");
  });
  if (response.ok) return response;
  /** @type {{error?: string}} */
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.error ?? `The console answered with status ${response.status}.`);
}

/** @param {Response} response */
export async function pageOf(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
