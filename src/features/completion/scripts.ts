// The completion scripts. Each passes the typed words to `completion --word`, so it never goes out of date. Candidates
// are read line by line and never evaluated, since an alias name is text from a file.

const BASH = `_oidc2aws() {
  local candidate quoted
  COMPREPLY=()
  while IFS= read -r candidate; do
    printf -v quoted '%q' "$candidate"
    COMPREPLY+=("$quoted")
  done < <(oidc2aws completion --word="\${COMP_WORDS[COMP_CWORD]}" -- "\${COMP_WORDS[@]:1:COMP_CWORD-1}" 2>/dev/null)
}
complete -o default -F _oidc2aws oidc2aws
`;

const ZSH = `#compdef oidc2aws
_oidc2aws() {
  local -a candidates
  candidates=(\${(f)"$(oidc2aws completion --word="$PREFIX" -- "\${(@Q)words[2,CURRENT-1]}" 2>/dev/null)"})
  if (( $#candidates )); then compadd -a candidates; else _default; fi
}
if [[ $funcstack[1] == _oidc2aws ]]; then _oidc2aws "$@"; else compdef _oidc2aws oidc2aws; fi
`;

const FISH = `function __oidc2aws_candidates
    set -l words (commandline -opc)
    set -e words[1]
    set -l word (commandline -ct)
    oidc2aws completion --word="$word" -- $words 2>/dev/null
end
complete -c oidc2aws -f -a '(__oidc2aws_candidates)'
complete -c oidc2aws -l config -r -F
`;

const POWERSHELL = `Register-ArgumentCompleter -Native -CommandName oidc2aws -ScriptBlock {
    param($word, $ast, $cursor)
    $typed = @($ast.CommandElements | Select-Object -Skip 1 |
        Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
    oidc2aws completion "--word=$word" '--' @typed 2>$null | ForEach-Object {
        $escaped = [System.Management.Automation.Language.CodeGeneration]::EscapeSingleQuotedStringContent($_)
        $text = if ($_ -match '^[\\w.-]+$') { $_ } else { "'$escaped'" }
        [System.Management.Automation.CompletionResult]::new($text, $_, 'ParameterValue', $_)
    }
}
`;

export const SCRIPTS = new Map([
  ["bash", BASH],
  ["zsh", ZSH],
  ["fish", FISH],
  ["powershell", POWERSHELL],
]);
