document.getElementById("zoom").oninput = ({ target }) => document.body.style.setProperty("--zoom", target.value);
