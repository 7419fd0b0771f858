// Calls to the native API. A path starts after /api/v1/. A failure is an Error with the server's
// `message`, `code`, `details` and `request_id`.
import { parseJson } from "./json.js";
import { queryString } from "./route.js";
import { forgetSession, session } from "./session.js";

/** A template tag that escapes what is put into a path. */
export function path(parts, ...values) {
  return String.raw(parts, ...values.map((value) => encodeURIComponent(value ?? "")));
}

export async function get(route, query = {}, signal = undefined) {
  return parseJson(await (await request("GET", route, { query, signal })).text());
}

export async function post(route, options = {}) {
  return parseJson(await (await request("POST", route, options)).text());
}

/**
 * @param {{query?: object, body?: object, signal?: AbortSignal, secret?: string}} options
 */
export async function request(method, route, options = {}) {
  const { query = {}, body, signal, secret = session()?.secret } = options;
  const headers = new Headers();
  if (secret) headers.set("Authorization", `Bearer ${secret}`);
  if (body) headers.set("Content-Type", "application/json");
  const reply = await fetch(url(route, query), {
    method,
    headers,
    signal,
    body: body && JSON.stringify(body),
    cache: "no-store",
  }).catch((error) => {
    throw signal?.aborted ? error : unreachable();
  });
  if (!reply.ok) throw refusal(reply.status, await reply.text(), secret);
  return reply;
}

/** Posts a file. Unlike fetch, XMLHttpRequest tells how much of it has been sent. */
export function upload(route, file, { query, idempotencyKey, signal, onProgress }) {
  const { secret } = session();
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open("POST", url(route, query));
    call.setRequestHeader("Authorization", `Bearer ${secret}`);
    call.setRequestHeader("Content-Type", "application/octet-stream");
    call.setRequestHeader("Idempotency-Key", idempotencyKey);
    call.upload.onprogress = (event) => onProgress(event.loaded);
    call.onloadend = () => {
      if (call.status === 200) resolve(call.responseText);
      else if (call.status === 0) reject(unreachable());
      else reject(refusal(call.status, call.responseText, secret));
    };
    signal.addEventListener("abort", () => call.abort());
    call.send(file);
  }).then(parseJson);
}

function url(route, query) {
  return `api/v1/${route}${queryString(query)}`;
}

function unreachable() {
  return new Error("Firn does not answer. Check that it is running, and your connection.");
}

function refusal(status, text, secret) {
  const error = errorIn(text);
  const message = error.message ?? `The server answered with status ${status}`;
  if (status === 401 && secret && secret === session()?.secret) forgetSession(message);
  return Object.assign(new Error(message), error);
}

function errorIn(text) {
  try {
    return parseJson(text).error ?? {};
  } catch {
    // A proxy in front of Firn answers in its own format.
    return {};
  }
}
