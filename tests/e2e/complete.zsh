# complete.zsh FOLDER LINE...: prints what zsh offers at the end of each line, and then a dot.
# Completion works only in the line editor, so an inner shell on a terminal is typed to.
zmodload zsh/zpty
export FOLDER=$1 OFFERS=$PWD/.offers
shift
cat >.zshrc <<'END'
fpath=($FOLDER $fpath)
autoload compinit && compinit -u -D
compadd() {
    local -a found
    (( ${@[(I)-[OAD]]} )) || builtin compadd -O found "$@"
    print -rl -- $found >>$OFFERS
    builtin compadd "$@"
}
offer() {
    zle complete-word
    print . >>$OFFERS
    BUFFER=
}
unsetopt auto_list auto_menu
zle -N offer
bindkey '^T' offer
print READY
END
zpty inner ZDOTDIR=$PWD TERM=dumb zsh -d -i
zpty -r inner seen '*READY*'
zpty -w inner "${(pj:\C-T:)@}"$'\C-T'exit
zpty -r inner >/dev/null
cat $OFFERS
