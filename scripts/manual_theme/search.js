// Shows, in place of the page, the sections that hold every word in the search box.
(function () {
  "use strict";
  var MOST = 30, BEFORE = 60, AFTER = 160, TITLE_WEIGHT = 10;
  var query = document.getElementById("query");
  var results = document.getElementById("results");
  var page = document.getElementById("page");

  // So that --cell-size, CELL_SIZE and "cell size" find each other.
  function plain(text) {
    return text.toLowerCase().replace(/[-_]/g, " ");
  }

  function score(section, words) {
    var title = plain(section.title), text = plain(section.text);
    function count(word) {
      return TITLE_WEIGHT * (title.split(word).length - 1) + text.split(word).length - 1;
    }
    if (!words.every(count)) return 0;
    return TITLE_WEIGHT * count(words.join(" ")) + Math.min.apply(null, words.map(count));
  }

  function add(tag, text) {
    var element = results.appendChild(document.createElement(tag));
    element.textContent = text;
    return element;
  }

  function show(section, words) {
    var text = plain(section.text), at = text.indexOf(words.join(" "));
    if (at < 0) at = text.indexOf(words[0]);
    var link = add("a", section.title + " (" + section.location.split(".html")[0] + ")");
    link.href = results.getAttribute("data-root") + "/" + section.location;
    add("p", "…" + section.text.slice(Math.max(at - BEFORE, 0), at + AFTER) + "…");
  }

  function search() {
    var words = plain(query.value).split(/\s+/).filter(Boolean);
    results.textContent = "";
    results.hidden = !words.length;
    page.hidden = !results.hidden;
    if (results.hidden) return;
    var found = SECTIONS
      .map(function (section) { return { section: section, score: score(section, words) }; })
      .filter(function (hit) { return hit.score; })
      .sort(function (a, b) { return b.score - a.score; });
    add("h1", found.length ? "Search results" : "Nothing found");
    found.slice(0, MOST).forEach(function (hit) { show(hit.section, words); });
    window.scrollTo(0, 0);
  }

  query.addEventListener("input", search);
  // A link into this very page loads nothing, so the page must come back first.
  document.addEventListener("click", function (event) {
    if (event.target.tagName === "A") {
      query.value = "";
      search();
    }
  });
})();
