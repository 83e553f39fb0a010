/** The profile checks of `doctor`. */
export async function profileFindings(sandbox) {
  const { checks } = JSON.parse((await sandbox.run(["doctor", "--json"])).stdout);
  return checks.filter(({ check }) => check === "profiles");
}
