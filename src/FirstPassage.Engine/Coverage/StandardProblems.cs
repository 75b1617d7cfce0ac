using FirstPassage.Files;
using FirstPassage.Files.Problems;

namespace FirstPassage.Engine.Coverage;

/// <summary>The processes of the study when no file is named. Each has something that the others lack.</summary>
internal static class StandardProblems
{
    private const string Inflation = "[inflation]\nstart = 'sqrt(42)'\n";

    public static IEnumerable<ProblemFile> All() =>
    [
        Make("drifting", Process("-1", "1", start: 1, "0"), 0.1, 50),
        Make("harmonic-well", Process("-x", "1", start: 1, "0"), 0.1, 30),
        Make("upper-exit", Process("x - x^3", "0.8", start: 0, "[-1, 1.5]"), 0.3, 20, exit: 1),
        Make("varying-noise", Process("0.5 - x", "sqrt(0.2 + x^2)", start: 1, "0") + "reflect = 3", 0.1, 30),
        Make("inflation-with-wall", Inflation + "potential = 'phi^2 / 2'\nreflect = 'sqrt(42)'", 6, 50),
        Make("inflation-weak-noise", Inflation + "potential = '0.01 * phi^2 / 2'", 9.5, 14.5),
    ];

    private static string Process(string drift, string diffusion, int start, string absorb) =>
        $"[process]\ndrift = '{drift}'\ndiffusion = '{diffusion}'\nstart = {start}\nabsorb = {absorb}\n";

    private static ProblemFile Make(string name, string text, double from, double to, int? exit = null)
    {
        ProblemSource source = new(name, text, new Dictionary<string, string>(), new Dictionary<string, TableData>());
        return ProblemFile.Restore(source, [], new() { Range = new(from, to), Exit = exit, Precision = 0.05 });
    }
}
