namespace FirstPassage;

/// <summary>A warning that comes with a result.</summary>
/// <param name="Code">A stable name for programs to test, such as <c>heavy-weights</c>.</param>
/// <param name="Message">What was seen, its effect and the remedy.</param>
public sealed record Diagnostic(string Code, string Message);
