/** As much of a browser as a scripted login needs: it keeps cookies, and follows no redirect by itself. */
export function newBrowser() {
  const cookies = new Map();
  return async function load(url, { json, form, method = json || form ? "POST" : "GET" } = {}) {
    const response = await fetch(url, {
      method,
      redirect: "manual",
      headers: {
        accept: "text/html",
        "accept-encoding": "identity",
        cookie: [...cookies.values()].join("; "),
        ...(json && { "content-type": "application/json" }),
      },
      body: json ? JSON.stringify(json) : form && new URLSearchParams(form),
    });
    for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
    const text = await response.text();
    if (response.status >= 400) throw new Error(`${method} ${url} gave ${response.status}: ${text.slice(-500)}`);
    const location = response.headers.get("location");
    return { text, location: location && new URL(location, url) };
  };
}
