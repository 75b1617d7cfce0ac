using FirstPassage.Files;
using FirstPassage.Files.Problems;

namespace FirstPassage.Cli.Coverage;

/// <summary>The processes of the study when no file is named. Each has something that the others lack.</summary>
internal static class StandardProblems
{
    private const string Inflation = "[inflation]\nstart = 'sqrt(42)'\n";

    public static IEnumerable<ProblemFile> All() =>
    [
        Make("drifting", "[process]\ndrift = -1\ndiffusion = 1\nstart = 1\nabsorb = 0", 0.1, 50),
        Make("harmonic-well", "[process]\ndrift = '-x'\ndiffusion = 1\nstart = 1\nabsorb = 0", 0.1, 30),
        Make("upper-exit", "[process]\ndrift = 'x - x^3'\ndiffusion = 0.8\nstart = 0\nabsorb = [-1, 1.5]", 0.3, 20, exit: 1),
        Make("varying-noise", "[process]\ndrift = '0.5 - x'\ndiffusion = 'sqrt(0.2 + x^2)'\nstart = 1\nabsorb = 0\nreflect = 3", 0.1, 30),
        Make("inflation-with-wall", Inflation + "potential = 'phi^2 / 2'\nreflect = 'sqrt(42)'", 6, 50),
        Make("inflation-weak-noise", Inflation + "potential = '0.01 * phi^2 / 2'", 9.5, 14.5),
    ];

    private static ProblemFile Make(string name, string text, double from, double to, int? exit = null) => ProblemFile.Restore(
        new(name, text, new Dictionary<string, string>(), new Dictionary<string, TableData>()), [], new() { Range = new(from, to), Exit = exit, Precision = 0.05 });
}
