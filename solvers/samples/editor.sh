# Stands in for an editor that starts with the plug-ins given as arguments. Some do not get along.
loaded=" $* "
with() {
    for plugin; do
        case $loaded in *" $plugin "*) ;; *) return 1 ;; esac
    done
}

if with dark-theme light-theme; then echo "two themes" >&2; exit 1; fi
if with autosave git linter; then echo "deadlock on save" >&2; exit 1; fi
if with old-terminal; then echo "cannot load old-terminal" >&2; exit 1; fi
