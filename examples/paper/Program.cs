// Recomputes the eleven figures of Jackson, Assadullahi, Koyama, Vennin and Wands,
// "Numerical simulations of stochastic inflation using importance sampling". See docs/paper.md.
using System.Diagnostics;
using FirstPassage;
using FirstPassage.Plots;
using Paper;

Func<Study, Figure>[] figures =
[
    DriftDominated.Estimators,
    DiffusionDominated.Potential,
    DiffusionDominated.Amplitudes,
    DiffusionDominated.Walls,
    DiffusionDominated.Weights,
    Intermediate.Walls,
    Intermediate.Contours,
    Intermediate.Amplitudes,
    DriftDominated.Amplitudes,
    BiasPower.Comparison,
    BiasPower.Scan,
];

if (args.Contains("--help") || args.Contains("-h"))
{
    Console.WriteLine(Settings.Usage);
    return 0;
}

try
{
    var clock = Stopwatch.StartNew();
    var study = new Study(Settings.Parse(args, figures.Length));
    Directory.CreateDirectory(study.Settings.Folder);
    foreach (int number in study.Settings.Figures)
    {
        string path = Path.Combine(study.Settings.Folder, $"figure-{number:00}.{study.Settings.Format}");
        figures[number - 1](study).Save(path);
        Console.Error.WriteLine($"{clock.Elapsed.TotalSeconds,6:0.0} s  {path}");
    }

    string report = study.Report();
    File.WriteAllText(Path.Combine(study.Settings.Folder, "agreement.md"), report);
    Console.WriteLine(report);
    double cpuSeconds = Environment.CpuUsage.TotalTime.TotalSeconds;
    Console.WriteLine($"Took {clock.Elapsed.TotalSeconds:0.0} s, and {cpuSeconds:0.0} s of CPU time.");
    return 0;
}
catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
{
    Console.Error.WriteLine(error.Message);
    return 2;
}
